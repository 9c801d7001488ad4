"""What is done with decoded rows: index, filter, verdict, exports."""
