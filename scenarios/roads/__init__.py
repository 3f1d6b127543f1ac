"""Ways with tags go in; the walking and driving networks, and travel times on them, come out.

Start at network.py. Who may use a road is decided in access.py alone.
"""
