#pragma once

struct thread {
    char *t_name;
    struct cpu *t_cpu;
    bool t_in_interrupt;
};
