"""What `import sizer` offers, and the commands are built on."""
