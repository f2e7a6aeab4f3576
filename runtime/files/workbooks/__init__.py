"""Excel and OpenDocument workbooks, read by calamine through fastexcel."""
