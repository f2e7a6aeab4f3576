"""Where a table starts and ends among titles, extra headers and notes, in text and workbooks."""
