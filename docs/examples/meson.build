playout = executable('playout', 'playout/playout.cpp', dependencies: gst_app_dep)
