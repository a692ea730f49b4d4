"""Pay guarantees for crowdsourced drivers: chapter 5 of Alnaggar (2021)."""
