"""The charts. Each is one function that returns an Altair chart, finished by `theme.styled`."""
