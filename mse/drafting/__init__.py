"""Drafts a first study from a user's files, for `mse init --from`.

`gather` asks the reader of each format what the files hold, and `draft` writes a study file that suits them. Each
format has one module or folder, which `readers` lists.
"""
