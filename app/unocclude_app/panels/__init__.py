"""Lists, forms and bars around the views."""
