// SPDX-License-Identifier: MIT
#include "sched.h"

bool shim_killed;
void (*shim_others)(void);
