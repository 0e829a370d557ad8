/* thread.h declares an array of threads, which no lock uses. */
#pragma once

#define DECLARRAY(...)
#define DEFARRAY(...)
