"""Each rule of an instance, declared once. The readers, writers and flags all follow from `declared`.

The command line imports this folder for --help, so it uses neither the model nor any library.
"""
