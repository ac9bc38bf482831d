# The one build, which both colcon and setup.py run.
cmake_minimum_required(VERSION 3.20)
project(fairuav_ros C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(
  COMMAND "${Python3_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/resource/check_platform.py" system
  RESULT_VARIABLE unsupported ERROR_VARIABLE reason)
if(unsupported)
  message(FATAL_ERROR "${reason}")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(message_dependencies builtin_interfaces diagnostic_msgs geometry_msgs std_msgs)
foreach(package ${message_dependencies})
  find_package(${package} REQUIRED)
endforeach()

# Messages

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})

# The ROS wheels name include folders of the machine that built them, which CMake stops on.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target ${imported})
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(existing "")
  foreach(folder ${folders})
    if(EXISTS "${folder}")
      list(APPEND existing "${folder}")
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
endforeach()

# Nor does it export a folder within the sources, such as NumPy's headers in .venv.
get_target_property(folders ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  list(TRANSFORM folders REPLACE "^(/.+)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${PROJECT_NAME}__rosidl_generator_py PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endif()

# Python: every module whose first line is a `# cython:` directive is compiled.

ament_get_python_install_dir(python_dir)
file(GLOB_RECURSE modules RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS fairuav_ros/*.py)
file(GLOB_RECURSE declarations CONFIGURE_DEPENDS fairuav_ros/*.pxd)
foreach(source ${modules})
  file(STRINGS "${source}" first_line LIMIT_COUNT 1)
  if(first_line MATCHES "^# cython:")
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET source STEM name)
    string(MAKE_C_IDENTIFIER "${folder}/${name}" target)
    add_custom_command(
      OUTPUT ${target}.c
      COMMAND Python3::Interpreter -m cython -3 -I "${PROJECT_SOURCE_DIR}"
        "${PROJECT_SOURCE_DIR}/${source}" -o ${target}.c
      DEPENDS "${source}" ${declarations})
    Python3_add_library(${target} MODULE WITH_SOABI ${target}.c)
    # Fused multiply-adds would make a plan differ from one processor to another.
    target_compile_options(${target} PRIVATE -O3 -ffp-contract=off)
    set_target_properties(${target} PROPERTIES
      OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "compiled/${folder}")
    install(TARGETS ${target} DESTINATION "${python_dir}/${folder}")
  endif()
endforeach()

# ament_python_install_package would collide with the generated package of the same name.
# `make setup` builds in place, so the source folder may hold what must not be installed twice.
# File by file, as --symlink-install copies a folder whose exclusions it cannot follow.
file(GLOB_RECURSE sources RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS fairuav_ros/*)
list(FILTER sources EXCLUDE REGEX "^fairuav_ros/msg/|/__pycache__/|\\.(so|c)$")
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH folder)
  install(FILES "${source}" DESTINATION "${python_dir}/${folder}")
endforeach()

# Executables and shared files

function(install_executable name module destination)
  configure_file(resource/executable.in "executables/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

install_executable(fairuav cli.main bin)
foreach(node planner localizer station simulator vehicle receiver)
  install_executable(${node} nodes.${node} lib/${PROJECT_NAME})
endforeach()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # From the build folder, so that the source folder does not hide the installed package.
  ament_add_pytest_test(pytest test TIMEOUT 900 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
