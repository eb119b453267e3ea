app_test_sources = files(
  'archivist_test.cpp',
  'carriers_test.cpp',
  'data_test.cpp',
  'defaults_test.cpp',
  'doubts_test.cpp',
  'forms_test.cpp',
  'heads_test.cpp',
  'instruments_test.cpp',
  'main.cpp',
  'master_test.cpp',
  'playout_test.cpp',
  'reading_test.cpp',
  'fixture.cpp',
  'safety_test.cpp',
  'sidecars_test.cpp',
  'sound_tracks_test.cpp',
  'stack_film_test.cpp',
  'writing_test.cpp',
)

app_tests = executable('app-tests', app_test_sources,
  cpp_pch: 'pch/app_tests.hpp',
  dependencies: [gtest_dep, gmock_dep, support_dep, gst_app_dep, gst_check_dep],
  override_options: ['optimization=0'],
  cpp_args: [
    '-DCVBS_COMMAND="@0@"'.format(command.full_path()),
    '-DCVBS_PLAYOUT="@0@"'.format(playout.full_path()),
    '-DCVBS_META_EXAMPLE="@0@"'.format(meta_example.full_path()),
    '-DCVBS_EXAMPLES="@0@"'.format(meson.project_source_root() / 'docs/examples'),
  ])

# GStreamer 1.22's wavparse and avmux_dv leak in any pipeline, so leaks are left to the other programs to find.
app_shards = 4
foreach shard : range(app_shards)
  test('app-@0@'.format(shard + 1), app_tests,
    suite: 'app',
    protocol: 'gtest',
    env: plugin_environment + {
      'ASAN_OPTIONS': 'detect_leaks=0:exitcode=99',
      'GTEST_TOTAL_SHARDS': app_shards.to_string(),
      'GTEST_SHARD_INDEX': shard.to_string(),
    },
    depends: [plugin, av_plugin, command, playout, meta_example],
    priority: 1,  # These are the longest, so they start first.
    timeout: 1200)
endforeach

# Python cannot load a plugin that was built with a sanitizer.
if get_option('b_sanitize') == 'none'
  test('reference', files('../../docs/generate.py')[0], args: [command, '--check'], env: plugin_environment, depends: [plugin, av_plugin])
endif
