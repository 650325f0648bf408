"""What a study gives period by period."""
