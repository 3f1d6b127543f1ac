"""Tables and GIS files as people save them."""
