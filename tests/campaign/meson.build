executable('campaign', 'judge.cpp', 'main.cpp', 'recipe.cpp',
  dependencies: [support_dep, gst_app_dep, dependency('threads')],
  build_by_default: false)
