/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TORTURE_H
#define TORTURE_H

#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "../testing/selftests/striping_readahead/fileio.h"

#define KIB		1024L
#define MIB		(1024 * KIB)

#define CELL		KIB		/* the unit of the model, and of all I/O */
#define BLOCK		(4 * KIB)	/* alignment for direct I/O and reflinks */
#define MAX_IO		MIB
#define MAX_FILE_SIZE	(32 * MIB)

/* The first files never change. Each of the others has one writer. */
#define NR_STEADY_FILES	3
#define NR_FILES	6

/* Stamps. Any other names the write that filled the cell. */
#define HOLE		0
#define PAST_END	UINT32_MAX

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define ANY_OF(array)	random_below(ARRAY_SIZE(array))

struct cell {
	atomic_uint stamp;
	atomic_uint settled;	/* the clock when it last changed */
};

struct test_file {
	char path[256];
	atomic_llong size;
	struct cell cells[MAX_FILE_SIZE / CELL];
};

/* What the files must hold. It is shared by all processes of a round. */
struct model {
	atomic_uint clock;
	atomic_bool stop;
	atomic_ulong events;	/* that any worker has counted */
	off_t size_limit;
	int nr_files;
	struct test_file files[NR_FILES];
};

extern struct model *model;

/* Workers use util.c and model.c, and main.c starts them. */

/* util.c */
long random_below(long limit);
void nap(long max_ms);
void count(const char *what, unsigned long amount);
void print_tallies(void);
bool write_text(const char *dir, const char *name, const char *text);

/* model.c */
void map_model(const char *path, bool fresh);
uint32_t tick(void);
void fill(void *buffer, off_t pos, size_t len, uint32_t stamp);
void begin_change(struct test_file *file, off_t pos, size_t len);
void end_change(struct test_file *file, off_t pos, size_t len, uint32_t stamp);
bool changed_since(const struct test_file *file, off_t pos, size_t len, uint32_t since);
void check_data(const struct test_file *file, const char *how, const void *buffer,
		off_t pos, size_t len, uint32_t since);
void check_end(const struct test_file *file, const char *how, off_t pos, uint32_t since);
bool evict_from(int fd, off_t pos);

/* readers.c */
void open_shared_descriptors(void);
void run_reader(bool expect_errors);
void verify_files(void);

/* writers.c */
void create_files(const char *dir_or_device, off_t size_limit);
void run_writer(struct test_file *file);

/* meddlers.c */
void run_knob_turner(const char *queue_dir);
void run_evictor(void);
void run_squeezer(const char *cgroup_dir);
void run_freezer(const char *mount_point);

#endif /* TORTURE_H */
