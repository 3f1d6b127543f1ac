"""Vehicles away from their stops: on the road, and on duty at facilities."""
