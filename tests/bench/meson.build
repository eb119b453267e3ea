executable('bench', 'bench.cpp', dependencies: support_dep, build_by_default: false)
executable('soak', 'soak.cpp', dependencies: [support_dep, gst_app_dep, dependency('threads')], build_by_default: false)
executable('live-soak', 'live_soak.cpp', dependencies: [support_dep, meta_dep, gst_app_dep, gst_check_dep, dependency('threads')],
  build_by_default: false)
executable('fit', 'fit.cpp', dependencies: [cvbs_dep, dependency('glib-2.0', include_type: 'system')], build_by_default: false)
executable('job', 'job.cpp', dependencies: [cvbs_dep, dependency('glib-2.0', include_type: 'system')], build_by_default: false)
executable('slicers', 'slicers.cpp', include_directories: '../support', dependencies: cvbs_dep, build_by_default: false)
executable('efm', 'efm.cpp', include_directories: '../support', dependencies: cvbs_dep, build_by_default: false)
