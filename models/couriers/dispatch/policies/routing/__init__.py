"""The routing policy, which plans routes of several orders by column generation."""
