# crabstock writes this file again at every run. In your prose, cite a value as {{< var ofl >}},
# or an indented one with dots between its keys.
