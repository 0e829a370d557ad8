// Success is 0, as for pthread_mutex_trylock.
#include "lockgrade.h"

void lock(int *l) { while (TestAndSet(l, 1)) {} }
void unlock(int *l) { *l = 0; }
int trylock(int *l) { return TestAndSet(l, 1) ? 16 : 0; }
