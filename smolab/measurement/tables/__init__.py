"""From a file as somebody saved it to columns of text. Logs and rosters are both read here."""
