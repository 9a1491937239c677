"""Write the sizes of a design into netlists and schematics, and change nothing else."""
