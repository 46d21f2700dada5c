"""Writes the folders of runs and comparisons, and reads runs back.

`run_folder` and `diff_folder` say which files a folder holds, `state` stores a run whole, and `folder`
replaces old results safely. The rest each make one kind of file. Reports lie in a higher layer, so a writer
is handed the function that renders them.
"""
