/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DISKMODEL_CLOCK_H
#define DISKMODEL_CLOCK_H

int clock_register(unsigned int speed);

#endif
