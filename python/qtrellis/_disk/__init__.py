"""Reading and replacing files of any format."""
