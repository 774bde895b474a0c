"""Causes that rearrange the pixels that were expected. Each `fit` takes the `Evidence`."""
