"""The methods. `registry` lists them, `dispatch` is the path from any call to any of them, and `auto` chooses."""
