"""The labelled sentences of the summary and of the report's first screen, a file for each subject."""
