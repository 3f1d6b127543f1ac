"""Plotly figures as plain dicts: importing plotly.graph_objects would take longer than building them."""
