#pragma once

#define UNUSED __attribute__((unused))
#define NO_RETURN __attribute__((noreturn))
#define NO_INLINE __attribute__((noinline))
#define PRINTF_FORMAT(format_position, first_position)
#define PANIC(...) debug_panic(__FILE__, __LINE__, __func__, __VA_ARGS__)
#define ASSERT(condition) if (condition) {} else { PANIC("assertion `%s' failed.", #condition); }
#define NOT_REACHED() PANIC("reached a statement that must not be reached");
