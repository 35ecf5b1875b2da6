// One tab of a vehicle's page.
import type { Session, Vehicle, VehicleAnswer } from "../base/types";
import type { History } from "./history";

export interface Reading extends Omit<VehicleAnswer, "history"> {
  history: History;
}

export interface Panel {
  readonly cards: HTMLElement[];
  update(reading: Reading): void;
  close?(): void;
}

export interface Tab {
  /** In the address. */
  key: string;
  title: string;
  needsCovariance?: boolean;
  /** Without it, the tab is for every vehicle. */
  suits?(vehicle: Vehicle): boolean;
  open(id: string, session: Session): Panel;
}
