playout = executable('playout', 'playout/playout.cpp', dependencies: gst_app_dep)

add_languages('c', native: false)
meta_example = executable('lines', 'meta/lines.c', dependencies: [meta_dep, gst_app_dep])
