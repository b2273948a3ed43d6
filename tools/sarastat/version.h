/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_VERSION_H
#define SARASTAT_VERSION_H

#define VERSION		"2.1"
#define JSON_VERSION	1

#endif /* SARASTAT_VERSION_H */
