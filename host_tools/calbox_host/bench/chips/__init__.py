"""Models of the chips on the board, one a file, each written from its own documents."""
