playout = executable('playout', 'playout/playout.cpp', dependencies: gst_app_dep)

meta_example = executable('lines', 'meta/lines.c', dependencies: [meta_dep, gst_app_dep])
