// The stored types of the two things in core that a session holds. They are made once, in navigator.cc.
#pragma once

#include "core/checkpoint/type.h"

namespace navd {

class GimbalController;
class Navigator;

template <>
const StoredType& stored_type<Navigator>();
template <>
const StoredType& stored_type<GimbalController>();

}  // namespace navd
