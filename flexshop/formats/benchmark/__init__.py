"""The field's benchmark files: flexible job shops, and classic job shops in the standard layout and in Taillard's."""
