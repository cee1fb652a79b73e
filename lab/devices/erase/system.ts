import { setTimeout as sleep } from 'node:timers/promises';
import { type BmcRoute, collection, Refusal } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { findUser, iloState, PRIVILEGES, restoreFactoryState } from '../ilo/state.ts';
import { commit, DEVICE as RAID } from '../raid/block-devices.ts';
import { deleteVolume } from '../raid/firmware.ts';
import { withIloCopy } from '../raid/smart-storage-config.ts';
import { allVolumes, type Card, everyCard, serialOf } from '../raid/state.ts';
import { wipe } from './drives.ts';
import { eraseState, updateErase } from './state.ts';

const ACTION = 'Systems/1/Actions/Oem/Hpe/HpeComputerSystemExt.SecureSystemErase';
const SERVICE = 'Systems/1/SecureEraseReportService';
const ENTRIES = `${SERVICE}/SecureEraseReportEntries`;
const TICK_MS = 50;

/** HPE's one-button erase. */
export function systemRoutes(server: LabServer): BmcRoute[] {
  const report = () => eraseState(server).system.report;
  const mayRecover = (id: number | undefined): boolean => id === 1 && eraseState(server).recoveryPrivilege;
  return [
    {
      path: 'Systems/1',
      get({ link }) {
        const { status } = eraseState(server).system;
        const Hpe = {
          UserDataEraseStatus: status,
          SystemROMAndiLOEraseStatus: status,
          Actions: { '#HpeComputerSystemExt.SecureSystemErase': { target: link(ACTION)['@odata.id'] } },
          ...(report().length > 0 && { Links: { SecureEraseReportService: link(SERVICE) } }),
        };
        return { Oem: { Hpe } };
      },
    },
    {
      path: 'AccountService/Accounts/:id',
      get({ params }) {
        const user = iloState(server).users.find(({ id }) => String(id) === params.id);
        return user && { Oem: { Hpe: { Privileges: { SystemRecoveryConfigPriv: mayRecover(user.id) } } } };
      },
    },
    {
      path: 'Managers/1/LicenseService/1',
      get: () => (iloState(server).licenseKey === '' ? undefined : { License: 'iLO Advanced' }),
    },
    {
      path: ACTION,
      post({ body, user }) {
        const ilo = iloState(server);
        const account = findUser(ilo, user);
        if (!mayRecover(account?.id) || !PRIVILEGES.every((name) => account?.privileges.includes(name)))
          throw new Refusal(403, 'Base.1.4.InsufficientPrivilege');
        if (ilo.licenseKey === '') throw new Refusal(400, 'iLO.2.14.LicenseKeyRequired');
        if (body.SystemROMAndiLOErase !== true || body.UserDataErase !== true)
          throw new Refusal(400, 'Base.1.4.ActionParameterMissing');
        if (eraseState(server).outcome !== 'ignored') setStatus(server, 'Initiated');
      },
    },
    {
      path: SERVICE,
      get: ({ link }) =>
        report().length === 0
          ? undefined
          : {
              '@odata.type': '#HpeSecureEraseReportService.v1_0_0.HpeSecureEraseReportService',
              Id: 'SecureEraseReportService',
              Name: 'Secure Erase Report Service',
              Links: { SecureEraseReportEntries: link(ENTRIES) },
            },
    },
    {
      path: ENTRIES,
      get: (request) => ({
        '@odata.type': '#HpeSecureEraseReportCollection.HpeSecureEraseReportCollection',
        ...collection(
          request,
          'Secure Erase Report',
          report().map((_, index) => `${ENTRIES}/${index + 1}`),
        ),
      }),
    },
    {
      path: `${ENTRIES}/:id`,
      get({ params: { id } }) {
        const entry = report()[Number(id) - 1];
        return (
          entry && {
            '@odata.type': '#HpeSecureEraseReport.v1_0_0.HpeSecureEraseReport',
            Id: id,
            Name: 'Secure Erase Report',
            DeviceType: 'SATADrives',
            DeviceIdentifier: entry.bay,
            SerialNumber: entry.serial,
            EraseStatus: entry.status,
            EraseType: 'Purge',
          }
        );
      },
    },
  ];
}

function setStatus(server: LabServer, status: string): void {
  updateErase(server, ({ system }) => {
    system.status = status;
  });
}

/** It holds POST up, and then leaves the server off and its iLO as from the factory. A failure spares the first drive. */
export async function eraseDuringPost(server: LabServer, signal: AbortSignal): Promise<void> {
  if (!['Initiated', 'InProgress'].includes(eraseState(server).system.status)) return;
  setStatus(server, 'InProgress');
  const began = Date.now();
  do await sleep(TICK_MS, undefined, { signal });
  while (Date.now() < began + eraseState(server).ms);

  const fails = eraseState(server).outcome === 'failure';
  const first = server.state<Card>(RAID);
  const drives = everyCard(first).flatMap((card) => card.disks.map((disk) => ({ card, disk })));
  for (const card of everyCard(first)) for (const volume of allVolumes(card)) deleteVolume(card, volume);
  for (const { disk } of drives.slice(fails ? 1 : 0)) wipe(server, disk);
  commit(server, server.model.ilo.generation === 5 ? withIloCopy(first) : first);
  updateErase(server, ({ system }) => {
    system.status = fails ? 'CompletedWithErrors' : 'CompletedWithSuccess';
    system.report = drives.map(({ card, disk }, index) => ({
      serial: serialOf(card, disk),
      bay: `Slot ${card.slot} ${disk.id}`,
      status: fails && index === 0 ? 'Failed' : 'CompletedWithSuccess',
    }));
  });
  server.power.hasSystem = false;
  restoreFactoryState(server);
  server.resetBmc();
  await server.power.cut();
}
