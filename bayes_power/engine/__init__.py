"""The fast `scan`, the compiled density and nutpie. Every private part of another library is used here alone."""
