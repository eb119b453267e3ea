executable('bench', 'bench.cpp', dependencies: support_dep, build_by_default: false)
executable('soak', 'soak.cpp', dependencies: [support_dep, gst_app_dep, dependency('threads')], build_by_default: false)
