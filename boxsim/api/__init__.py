"""The control API, one module of routes per topic.

Every route is a coroutine, so it runs on the matching thread between two batches.
"""
