"""The courier models: hybrid fleets and their rotas, dispatch, workforce, heatmaps and pay guarantees."""
