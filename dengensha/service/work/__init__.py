"""Queued runs go in, and finished folders come out, from worker processes. Start at dispatcher.py."""
