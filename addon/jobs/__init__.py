"""Read a character, run the engine and write the result, as one undoable job."""
