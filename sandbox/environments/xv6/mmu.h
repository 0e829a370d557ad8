#pragma once

/* The interrupt flag in EFLAGS. */
#define FL_IF 0x200
