"""`dengensha serve`: the web page and the HTTP API."""
