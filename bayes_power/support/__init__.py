"""What any layer needs: errors, files, settings, progress bars and workers."""
