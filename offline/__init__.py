"""A folder that installs dengensha with no network. build.py makes it, and launcher.py goes into it."""
