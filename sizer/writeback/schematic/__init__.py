"""Find the values in the files of schematic editors."""
