// libc++ gets the memory orders from our <atomic>.
#include <atomic>
