"""What a study says of its generators."""
