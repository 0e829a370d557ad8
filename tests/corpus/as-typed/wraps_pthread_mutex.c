// Leaves the work to the library.
#include <pthread.h>

void lock(pthread_mutex_t *m) { pthread_mutex_lock(m); }
void unlock(pthread_mutex_t *m) { pthread_mutex_unlock(m); }
