"""The widgets of the chapters, one a file. `shared` has what several of them use."""
