"""What results and features are shown with: outcomes, tables, charts and words."""
