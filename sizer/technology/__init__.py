"""What comes with sizer: netlists, examples, technologies and the foundries' models."""
