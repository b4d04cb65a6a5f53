"""R's .RData and .rds files, read without R."""
