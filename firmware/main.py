"""Boot: load the board, start the app."""

import board

from calbox.app import App

app = App(board)

if __name__ == "__main__":
    app.run()
