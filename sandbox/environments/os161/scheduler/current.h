/* The thread that curthread names. */
#include <thread.h>
