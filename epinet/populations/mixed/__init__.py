"""Populations whose people are counted, since those of one city or group are alike."""
