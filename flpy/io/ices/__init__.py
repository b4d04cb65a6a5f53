"""The Lowestoft text files of ICES assessments."""
