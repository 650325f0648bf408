"""Whole jobs made of several solves."""
