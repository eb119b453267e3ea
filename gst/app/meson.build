app_sources = files(
  'caption_file.cpp',
  'capture.cpp',
  'chart.cpp',
  'data_files.cpp',
  'decode.cpp',
  'findings.cpp',
  'generate.cpp',
  'generated_data.cpp',
  'inspect.cpp',
  'main.cpp',
  'matroska_file.cpp',
  'options.cpp',
  'output_files.cpp',
  'pass.cpp',
  'pipeline.cpp',
  'play.cpp',
  'probe.cpp',
  'readings.cpp',
  'recorder.cpp',
  'report.cpp',
  'safe_output.cpp',
  'sound.cpp',
  'target.cpp',
)

# The way from the installed command to the installed plugin, so that any prefix works.
plugin_from_bin = run_command('realpath', '--canonicalize-missing', '--no-symlinks',
  '--relative-to=' + get_option('prefix') / get_option('bindir'), get_option('prefix') / plugin_directory,
  check: true).stdout().strip()

gst_app_dep = dependency('gstreamer-app-1.0', include_type: 'system')

libav_deps = []
foreach name : ['libavformat', 'libavcodec', 'libavutil']
  libav_deps += dependency(name, include_type: 'system')
endforeach

command = executable('cvbs', app_sources,
  dependencies: [support_dep, gst_app_dep, libav_deps],
  cpp_args: [version_argument, '-DCVBS_PLUGIN_FROM_BIN="@0@"'.format(plugin_from_bin)],
  install: true)
