"""`dengensha serve`: requests come in through web/, wait in store.py, and are done in work/.

Start at serving.py.
"""
