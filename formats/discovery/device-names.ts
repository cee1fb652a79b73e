/** A PCI device's `Name` and `OtherNames`, from lists of names in order of preference. */
export function deviceNames(...lists: (string[] | undefined)[]): { Name?: string; OtherNames: string[] } {
  const [Name, ...OtherNames] = new Set(lists.flatMap((list) => list ?? []));
  return { Name, OtherNames };
}
