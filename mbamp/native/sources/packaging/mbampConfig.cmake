# The target mbamp::mbamp, and mbamp::NAME for each stand-in that was built.
get_filename_component(_mbamp_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET mbamp::mbamp)
  add_library(mbamp::mbamp SHARED IMPORTED)
  set_target_properties(mbamp::mbamp PROPERTIES
    IMPORTED_LOCATION "${_mbamp_prefix}/lib/@library"
    INTERFACE_INCLUDE_DIRECTORIES "${_mbamp_prefix}/include")
endif()

foreach(_mbamp_name @stand_ins)
  set(_mbamp_library "${_mbamp_prefix}/lib/@stand_in_library")
  if(NOT TARGET mbamp::${_mbamp_name} AND EXISTS "${_mbamp_library}")
    add_library(mbamp::${_mbamp_name} SHARED IMPORTED)
    set_target_properties(mbamp::${_mbamp_name} PROPERTIES
      IMPORTED_LOCATION "${_mbamp_library}"
      INTERFACE_LINK_LIBRARIES mbamp::mbamp)
  endif()
endforeach()

unset(_mbamp_library)
unset(_mbamp_prefix)
