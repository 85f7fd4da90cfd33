"""Files and data frames in, validated records out."""
