check_dependencies = [test_support_dep, support_dep, meta_dep, gst_check_dep, gst_controller_dep]

check_support_dep = declare_dependency(
  link_whole: static_library('check-support', 'support/glib_locks.cpp', 'support/harness.cpp', 'support/require.cpp',
    dependencies: check_dependencies,
    override_options: ['optimization=0']),
  include_directories: 'support',
  dependencies: check_dependencies)

check_suites = {
  'elements': [
    'chromasampler',
    'cvbsaudioembed',
    'cvbsaudiosync',
    'cvbschannel',
    'cvbscontinuity',
    'cvbsdec',
    'cvbsdeinterlace',
    'cvbsdemod',
    'cvbsdemux',
    'cvbsenc',
    'cvbsfilesink',
    'cvbsfilesrc',
    'cvbshifidec',
    'cvbsmastersink',
    'cvbsmonitor',
    'cvbspack',
    'cvbsparse',
    'cvbsscope',
    'cvbsstack',
    'cvbsswitch',
    'cvbstestsrc',
    'cvbsunpack',
    'cvbsvbidec',
    'cvbsvbienc',
    'cvbsview',
    'framesync',
    'genlock',
    'hphaselock',
    'jittermeasure',
    'sagclamp',
    'vitsinsert',
    'vitsmeasure',
  ],
  'generic': ['chain', 'contract', 'live', 'seeking', 'static_plugin', 'threads'],
}

# Each suite is a program, but they are compiled together so that one precompiled header serves them all.
suite_sources = []
foreach folder, names : check_suites
  foreach name : names
    suite_sources += folder / name + '.cpp'
  endforeach
endforeach
suites_lib = static_library('suites', suite_sources,
  cpp_pch: '../../gst/pch/gstreamer.hpp',
  dependencies: check_support_dep,
  override_options: ['optimization=0', 'unity=off'])

foreach folder, names : check_suites
  foreach name : names
    is_static = name == 'static_plugin'
    test(name,
      executable(name,
        objects: suites_lib.extract_objects(folder / name + '.cpp'),
        dependencies: [check_support_dep, is_static ? static_plugin_dep : []]),
      suite: folder,
      depends: [plugin, av_plugin],
      env: is_static ? {'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin'} : plugin_environment,
      priority: name == 'contract' ? 1 : 0,
      timeout: 1800)
  endforeach
endforeach
