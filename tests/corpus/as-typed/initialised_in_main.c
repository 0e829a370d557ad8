// The only initialiser is that of a local in the driver.
struct gate { int open; };

void gate_lock(struct gate *g) { while (!__sync_lock_test_and_set(&g->open, 0)); }
void gate_unlock(struct gate *g) { __atomic_store_n(&g->open, 1, __ATOMIC_RELEASE); }

int main(void) {
    struct gate g = { 1 };
    gate_lock(&g);
}
